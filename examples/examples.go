// Package examples holds the example models, so that qnet init can write them out.
package examples

import "embed"

// Files has a folder for each example, with its model, its data and the script that made the data.
//
//go:embed */*.hcl */*.csv */*.gz */*.zst */*.py */*.sh
var Files embed.FS
