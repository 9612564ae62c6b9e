first: one to a sentence
