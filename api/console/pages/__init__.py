"""The console's routes, one file for each subject. A form posts to its page's path and one word more."""
