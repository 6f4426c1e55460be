package commands

// androidNames are Android's own commands.
const androidNames = `am cmd content dumpsys getprop input log logcat monkey pm reboot service setprop settings wm`
