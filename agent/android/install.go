package android

import (
	"fmt"
	"slices"
	"strconv"
)

// Installer holds the facts about a device that decide which apps its installer accepts.
type Installer struct {
	// Level is the API level that the device reports, which need not be its release's.
	Level int
	// ABIs lists the device's ABIs, the preferred one first.
	ABIs []string
}

// InstallerFor returns the installer of a device. The property ro.build.version.sdk, if it is a level, replaces the platform's.
func InstallerFor(platform Platform, properties map[string]string) Installer {
	level, err := strconv.Atoi(properties["ro.build.version.sdk"])
	if err != nil || level < 1 {
		level = platform.APILevel
	}
	return Installer{Level: level, ABIs: platform.ABIs}
}

// InstallError is an installer's reason to refuse an app.
type InstallError struct {
	// Code is Android's name for the failure, such as "INSTALL_FAILED_OLDER_SDK".
	Code    string
	Message string
}

func (e *InstallError) Error() string { return e.Code + ": " + e.Message }

// The codes that Installer.Check returns.
const (
	InstallFailedOlderSDK       = "INSTALL_FAILED_OLDER_SDK"
	InstallFailedDeprecatedSDK  = "INSTALL_FAILED_DEPRECATED_SDK_VERSION"
	InstallFailedNoMatchingABIs = "INSTALL_FAILED_NO_MATCHING_ABIS"
	InstallFailedMissingLibrary = "INSTALL_FAILED_MISSING_SHARED_LIBRARY"
)

// Check returns every reason why the device cannot take a package, in the order in which Android finds them.
func (in Installer) Check(pkg *Package) (refusals []*InstallError) {
	refuse := func(code, format string, args ...any) {
		refusals = append(refusals, &InstallError{code, fmt.Sprintf(format, args...)})
	}
	if pkg.MinSDK > in.Level {
		refuse(InstallFailedOlderSDK, "Requires newer sdk version #%d (current version is #%d)", pkg.MinSDK, in.Level)
	}
	if lowest := in.lowestTargetSDK(); pkg.TargetSDK < lowest {
		refuse(InstallFailedDeprecatedSDK, "App package must target at least SDK version %d, but found %d", lowest, pkg.TargetSDK)
	}
	if len(pkg.ABIs) > 0 && in.PrimaryABI(pkg) == "" {
		refuse(InstallFailedNoMatchingABIs, "Failed to extract native libraries, res=-113")
	}
	for _, library := range pkg.Libraries {
		if !slices.Contains(in.Libraries(), library) {
			refuse(InstallFailedMissingLibrary, "Package %s requires unavailable shared library %s; failing!", pkg.Name, library)
			break
		}
	}
	return refusals
}

func (in Installer) lowestTargetSDK() int {
	switch {
	case in.Level >= Android15:
		return 24
	case in.Level == Android14:
		return 23
	}
	return 0
}

// PrimaryABI returns the first of the device's ABIs for which a package has native code, or "".
func (in Installer) PrimaryABI(pkg *Package) string {
	for _, abi := range in.ABIs {
		if slices.Contains(pkg.ABIs, abi) {
			return abi
		}
	}
	return ""
}

// Libraries returns the shared libraries that an app may require, sorted. They are
// those of a phone without Google's apps. Devices run no DEX, so the libraries are names only.
func (in Installer) Libraries() []string {
	libraries := []string{
		"android.ext.shared", "android.test.base", "android.test.mock", "android.test.runner", "com.android.future.usb.accessory",
		"com.android.location.provider", "com.android.media.remotedisplay", "com.android.mediadrm.signer", "javax.obex", "org.apache.http.legacy",
	}
	if in.Level >= Android10 {
		libraries = slices.Insert(libraries, 1, "android.hidl.base-V1.0-java", "android.hidl.manager-V1.0-java")
	}
	return libraries
}
