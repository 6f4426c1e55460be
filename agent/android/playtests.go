package android

// Properties that make "am instrument" play the tests that it finds in a test APK's DEX.
const (
	// PropPlayTests is "1" on a device that plays such tests.
	PropPlayTests = "ro.lab.play_tests"
	// PropPlayTestsDuration is how long each test takes, as a Go duration of at most an hour. The default is 0.
	PropPlayTestsDuration = "ro.lab.play_tests.duration"
	// PropPlayTestsFlakiness is the chance, from 0 to 1, that a run of a test fails. The default is 0.
	PropPlayTestsFlakiness = "ro.lab.play_tests.flakiness"
)
