package main

// The cart is an M/M/1 queue, so simulation and theory must agree.
func Example() {
	main()
	// Output:
	// Coffee cart pass
}
