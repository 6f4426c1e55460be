module example.com/counter

go 1.26.0

require github.com/zygotelab/zygotelab v0.0.0

// For your editor and `go vet`. `lab image build` links the SDK of the lab that runs it.
replace github.com/zygotelab/zygotelab => ../../..
