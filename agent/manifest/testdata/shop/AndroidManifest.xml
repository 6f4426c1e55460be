<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="org.lab.shop" android:versionCode="7" android:versionName="1.10"
    android:sharedUserId="org.lab.suite">
    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="27" />
    <permission android:name="org.lab.shop.READ" android:protectionLevel="dangerous" />
    <permission android:name="org.lab.shop.ADMIN" android:protectionLevel="signature|privileged" />
    <uses-permission android:name="android.permission.INTERNET" />
    <uses-permission android:name="android.permission.CAMERA" android:maxSdkVersion="22" />
    <instrumentation android:name=".Runner" android:targetPackage="org.lab.shop" />
    <application android:name="App" android:label="@string/title" android:debuggable="true"
        android:permission="org.lab.shop.READ" android:taskAffinity="org.lab.tasks"
        android:allowTaskReparenting="true">
        <activity android:name=".Main" android:label="Café" android:permission=""
            android:launchMode="singleTask" android:configChanges="orientation|screenSize">
            <intent-filter android:priority="-5">
                <action android:name="android.intent.action.VIEW" />
                <category android:name="android.intent.category.DEFAULT" />
                <data android:scheme="https" android:host="*.shop.example" android:port="8443" />
                <data android:pathPattern=".*\\.pdf" android:mimeType="application/pdf" />
                <data android:sspPrefix="//x" />
            </intent-filter>
        </activity>
        <activity android:name="org.lab.other.Sheet" android:theme="@style/Shop.Dialog.Wide"
            android:process=":sheet" android:taskAffinity="" android:noHistory="true"
            android:documentLaunchMode="always" android:enabled="@bool/modern" />
        <activity android:name=".Solid" android:theme="@style/Solid" android:taskAffinity=":solid"
            android:allowTaskReparenting="false" android:enabled="false">
            <intent-filter><category android:name="no.action" /></intent-filter>
        </activity>
        <activity-alias android:name=".Icon" android:targetActivity=".Main">
            <intent-filter>
                <action android:name="android.intent.action.MAIN" />
                <category android:name="android.intent.category.LAUNCHER" />
            </intent-filter>
        </activity-alias>
        <service android:name=".Sync" android:process="org.lab.common" android:exported="true" />
        <receiver android:name=".Boot" android:exported="false">
            <intent-filter><action android:name="android.intent.action.BOOT_COMPLETED" /></intent-filter>
        </receiver>
        <provider android:name=".Items" android:authorities="org.lab.shop.items;org.lab.shop.old"
            android:writePermission="org.lab.shop.ADMIN" android:initOrder="3" />
    </application>
</manifest>
