package main

// By Erlang's C formula a third of the calls wait, for 1 on average.
func Example() {
	main()
	// Output:
	// simulated 1.3, exact 1.3333: pass
}
