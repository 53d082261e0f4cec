package view

// Merged lets one row of a table stand for all that differ from it only in its first column, and in some others that hold names.
func Merged(t Table, names ...string) Listing { return ranked("", "row", t, Every-1, names...) }
