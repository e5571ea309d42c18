package main

// Splitting at random gives two M/M/1 queues at load 1/2. The other figure is
// from the rule's Markov chain on the two queues' lengths.
func Example() {
	main()
	// Output:
	// random: mean response 2.0
	// idle_first: mean response 1.5
}
