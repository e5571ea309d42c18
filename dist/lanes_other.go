//go:build !amd64 || purego

package dist

func (l *lanes) exponentials(dst []float64, mean float64) { l.exponentialsPortable(dst, mean) }
