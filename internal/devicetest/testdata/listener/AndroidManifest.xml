<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.lab.listener">
    <!-- From target 26 on, a manifest's receivers miss the battery's broadcasts. -->
    <uses-sdk android:minSdkVersion="25" android:targetSdkVersion="25" />
    <application>
        <activity android:name=".Main" android:exported="true" />
        <receiver android:name=".Low" android:exported="true">
            <intent-filter><action android:name="android.intent.action.BATTERY_LOW" /></intent-filter>
        </receiver>
    </application>
</manifest>
