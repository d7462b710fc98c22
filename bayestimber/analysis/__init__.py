"""The main job, whole: analyze a data set, then show, save or reload the result."""
