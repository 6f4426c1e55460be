<resources><string name="brand">Laden</string></resources>
