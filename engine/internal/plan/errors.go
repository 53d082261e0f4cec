package plan

import (
	"errors"
	"slices"

	"github.com/qnet/qnet/spec"
)

// WithCircumstance adds a sentence to each of a model's errors. Any other error is returned as it is.
func WithCircumstance(err error, sentence string) error {
	diags, located := errors.AsType[spec.Diagnostics](err)
	if !located {
		return err
	}
	diags = slices.Clone(diags)
	for i := range diags {
		if diags[i].Severity == spec.Error {
			diags[i].Detail += " " + sentence
		}
	}
	return diags
}
