"""Where pages come from: the web, folders, archives and record files."""
