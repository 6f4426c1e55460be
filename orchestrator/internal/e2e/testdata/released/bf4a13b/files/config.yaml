version: 1
runtime: local
listen: 127.0.0.1:0
adb_listen: 127.0.0.1:0
