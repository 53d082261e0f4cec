// Package view decides what every format shows of a result: its tables, their order,
// its findings and its legend. It returns plain text, and writes nothing.
//
//   - A [Listing] is a table of the elements of one kind, cut down to the worst of them.
//   - A [Finding] is the verdict on one objective, with its cause and its remedies. A [Group] lets one stand for alike ones.
//   - A [Plan] gathers those for the terminal and for a comment, which show as much as a [Room] holds.
//   - A [Mesh] ranks the links and demands of a routed network, and [Names] names them by their ends.
package view
