package commands

// androidNames are Android's own commands.
const androidNames = `am appops cmd content dumpsys getprop ime input locksettings log logcat
monkey pm reboot screencap service setprop settings svc uiautomator wm`
