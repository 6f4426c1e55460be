package android

// The names of the platform's own packages.
const (
	FrameworkPackage   = "android"
	ShellPackage       = "com.android.shell"
	InputMethodPackage = "org.lab.inputmethod"
)

// PlatformPackage is a package that every phone has and that tools look for. On a device it has no code and no data.
type PlatformPackage struct {
	Manifest Package
	UID      int
	// APK is the path of the package's file in the image.
	APK string
}

// PlatformPackages returns the platform's own packages. Those with an app's uid take the
// last two, so that the uids of installed apps do not depend on how many packages there are here.
func PlatformPackages(platform Platform) []PlatformPackage {
	define := func(name, label string, uid int, apk string, services ...Component) PlatformPackage {
		return PlatformPackage{UID: uid, APK: apk, Manifest: Package{
			Name: name, VersionCode: int64(platform.APILevel), VersionName: platform.Release,
			MinSDK: platform.APILevel, TargetSDK: platform.APILevel,
			Application: Application{Label: label, Process: name, Enabled: true}, Services: services,
		}}
	}
	inputMethod := Component{
		Name: ComponentName{Package: InputMethodPackage, Class: InputMethodPackage + ".InputMethod"}, Process: InputMethodPackage,
		Permission: "android.permission.BIND_INPUT_METHOD", Exported: true, Enabled: true,
		Filters: []IntentFilter{{Actions: []string{"android.view.InputMethod"}}},
	}
	return []PlatformPackage{
		define(FrameworkPackage, "Android System", SystemUID, "/system/framework/framework-res.apk"),
		define("com.android.providers.settings", "Settings Storage", SystemUID, "/system/priv-app/SettingsProvider/SettingsProvider.apk"),
		define(ShellPackage, "Shell", ShellUID, "/system/priv-app/Shell/Shell.apk"),
		define("com.android.systemui", "System UI", LastAppUID-1, "/system/priv-app/SystemUI/SystemUI.apk"),
		define(InputMethodPackage, "Lab Keyboard", LastAppUID, "/system/priv-app/InputMethod/InputMethod.apk", inputMethod),
	}
}
