"""What each kind of plugin gets and gives, and how plugins are found."""
