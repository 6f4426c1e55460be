<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.lab.stacks">
  <uses-sdk android:targetSdkVersion="28"/>
  <application android:name=".App">
    <activity android:name=".A">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
    </activity>
    <activity android:name=".B" android:exported="true"/>
    <activity android:name=".Quick" android:exported="true"/>
    <activity android:name=".Splash" android:exported="true"/>
    <activity android:name=".Top" android:exported="true" android:launchMode="singleTop"/>
    <activity android:name=".Task" android:exported="true" android:launchMode="singleTask" android:taskAffinity=".task"/>
    <activity android:name=".Remote" android:exported="true" android:process=":remote"/>
    <activity android:name=".Glass" android:exported="true" android:theme="@android:style/Theme.Translucent"/>
    <activity android:name=".Turning" android:exported="true" android:configChanges="orientation|screenSize"/>
    <provider android:name=".Data" android:authorities="org.lab.stacks.data"/>
  </application>
</manifest>
