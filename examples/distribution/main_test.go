package main

// The wait is λE[S²]/(2(1−ρ)), with λ = 0.05, E[S²] = 200 and ρ = 0.5√(π/2).
func Example() {
	main()
	// Output:
	// exact wait 13.393 min: pass
}
