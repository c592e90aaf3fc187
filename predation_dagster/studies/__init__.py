"""One package a study: cohort tables to model input to rows of estimates."""
