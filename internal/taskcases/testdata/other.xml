<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.lab.other">
  <uses-sdk android:targetSdkVersion="28"/>
  <permission android:name="org.lab.other.OPEN" android:protectionLevel="normal"/>
  <permission android:name="org.lab.other.UNASKED" android:protectionLevel="normal"/>
  <application>
    <activity android:name=".Main">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
    </activity>
    <activity android:name=".Viewer" android:allowTaskReparenting="true">
      <intent-filter>
        <action android:name="android.intent.action.VIEW"/>
        <category android:name="android.intent.category.DEFAULT"/>
        <data android:scheme="https" android:host="example.org" android:pathPrefix="/items"/>
      </intent-filter>
    </activity>
    <activity android:name=".Fleeting" android:exported="true" android:allowTaskReparenting="true" android:finishOnTaskLaunch="true"/>
    <activity android:name=".Private"/>
    <activity android:name=".Open" android:exported="true" android:permission="org.lab.other.OPEN"/>
    <activity android:name=".Guarded" android:exported="true" android:permission="org.lab.other.UNASKED"/>
  </application>
</manifest>
