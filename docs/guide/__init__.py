"""The dispatcher's guide and its pictures. They are installed, so that the desk can show them offline."""
