<resources><bool name="modern">false</bool></resources>
