<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.lab.stacks">
  <uses-sdk android:targetSdkVersion="28"/>
  <uses-permission android:name="org.lab.other.OPEN"/>
  <application>
    <activity android:name=".A">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
    </activity>
    <activity android:name=".Clearing" android:clearTaskOnLaunch="true" android:taskAffinity=".clearing">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
    </activity>
    <activity android:name=".B" android:exported="true"/>
    <activity android:name=".C" android:exported="true"/>
    <activity android:name=".Private"/>
    <activity android:name=".Disabled" android:exported="true" android:enabled="false"/>
    <activity android:name=".Remote" android:exported="true" android:process=":remote"/>
    <activity android:name=".Top" android:exported="true" android:launchMode="singleTop"/>
    <activity android:name=".Task" android:exported="true" android:launchMode="singleTask"/>
    <activity android:name=".AwayTask" android:exported="true" android:launchMode="singleTask" android:taskAffinity=".away"/>
    <activity android:name=".Instance" android:exported="true" android:launchMode="singleInstance"/>
    <activity android:name=".Away" android:exported="true" android:taskAffinity=".away"/>
    <activity android:name=".Mover" android:exported="true" android:taskAffinity=".away" android:allowTaskReparenting="true"/>
    <activity android:name=".Loner" android:exported="true" android:taskAffinity=""/>
    <activity android:name=".Loner2" android:exported="true" android:taskAffinity=""/>
    <activity android:name=".Yielding" android:exported="true" android:relinquishTaskIdentity="true"/>
    <activity android:name=".NoHistory" android:exported="true" android:noHistory="true"/>
    <activity android:name=".Fleeting" android:exported="true" android:finishOnTaskLaunch="true"/>
    <activity android:name=".Glass" android:exported="true" android:theme="@android:style/Theme.Translucent"/>
    <activity android:name=".Turning" android:exported="true" android:configChanges="orientation|screenSize"/>
    <activity android:name=".Stateless" android:exported="true" android:stateNotNeeded="true"/>
    <activity android:name=".Doc" android:exported="true" android:documentLaunchMode="intoExisting"/>
    <activity android:name=".DocAlways" android:exported="true" android:documentLaunchMode="always"/>
    <activity android:name=".DocNever" android:exported="true" android:documentLaunchMode="never"/>
    <activity-alias android:name=".AliasOfA" android:targetActivity=".A" android:exported="true"/>
    <activity-alias android:name=".AliasOfTop" android:targetActivity=".Top" android:exported="true"/>
    <activity-alias android:name=".AliasOfPrivate" android:targetActivity=".Private" android:exported="true"/>
  </application>
</manifest>
