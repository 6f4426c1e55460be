<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="org.lab.sample"
    android:versionCode="1"
    android:versionName="1.0">

    <uses-sdk android:minSdkVersion="28" android:targetSdkVersion="28" />

    <application android:label="Sample">
        <activity android:name=".MainActivity" android:exported="true">
            <intent-filter>
                <action android:name="android.intent.action.MAIN" />
                <category android:name="android.intent.category.LAUNCHER" />
            </intent-filter>
        </activity>

        <activity android:name=".DetailActivity" android:exported="true">
            <intent-filter>
                <action android:name="android.intent.action.VIEW" />
                <category android:name="android.intent.category.DEFAULT" />
                <category android:name="android.intent.category.BROWSABLE" />
                <data android:scheme="sample" />
            </intent-filter>
        </activity>

        <service android:name=".CounterService" android:exported="true" />

        <receiver android:name=".PingReceiver" android:exported="true">
            <intent-filter>
                <action android:name="org.lab.sample.PING" />
            </intent-filter>
        </receiver>

        <provider
            android:name=".NotesProvider"
            android:authorities="org.lab.sample.notes"
            android:exported="true"
            android:process=":notes" />
    </application>
</manifest>
