<manifest xmlns:android="http://schemas.android.com/apk/res/android">
  <instrumentation android:name=".Runner" android:targetPackage="com.example.notes"/>
  <application android:label="Notes">
    <activity android:name=".Main" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN"/>
        <category android:name="android.intent.category.LAUNCHER"/>
      </intent-filter>
      <intent-filter>
        <action android:name="android.intent.action.VIEW"/>
        <category android:name="android.intent.category.DEFAULT"/>
        <data android:scheme="https" android:host="${host}"/>
      </intent-filter>
    </activity>
    <service android:name=".Sync"/>
  </application>
</manifest>
