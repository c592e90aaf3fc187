"""The risk that Willamette and Sandy River runs die out, with and without sea lions."""
