module github.com/zygotelab/zygotelab

go 1.26
