package main

// The scenario's expectations come from the conservation law and Cobham's formula.
func Example() {
	main()
	// Output:
	// press:wait pass
	// press/express:wait pass
}
