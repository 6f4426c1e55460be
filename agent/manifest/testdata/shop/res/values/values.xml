<resources>
    <string name="title">@string/brand</string>
    <string name="brand">店 Shop 🛒</string>
    <bool name="modern">false</bool>
    <bool name="never">false</bool>
    <style name="Shop" />
    <style name="Shop.Dialog" parent="@android:style/Theme.Material.Dialog" />
    <style name="Shop.Dialog.Wide" />
    <style name="Solid" parent="@android:style/Theme.Translucent">
        <item name="android:windowIsTranslucent">@bool/never</item>
    </style>
</resources>
