package publish

// askedIfUsed are the keys that have a column only in a sweep that uses them.
func askedIfUsed(rows []Row) []column {
	return filled(rows, apartFromLabels(rows, []column{
		words("vary", func(r Row) string { return r.Question.Vary }),
		words("prior", func(r Row) string { return r.Question.Prior }),
	}))
}
