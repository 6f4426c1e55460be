<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.example.parts">
    <application>
        <activity android:name=".Main" android:exported="true">
            <intent-filter>
                <action android:name="android.intent.action.MAIN" />
                <category android:name="android.intent.category.LAUNCHER" />
            </intent-filter>
        </activity>
        <service android:name=".Worker" android:exported="true" android:process=":worker" />
        <receiver android:name=".Early" android:exported="true" android:process=":early">
            <intent-filter android:priority="10"><action android:name="parts.CHAIN" /></intent-filter>
        </receiver>
        <receiver android:name=".Late" android:exported="true">
            <intent-filter android:priority="-10"><action android:name="parts.CHAIN" /></intent-filter>
        </receiver>
        <receiver android:name=".Try" android:exported="true" />
    </application>
</manifest>
