"""`surfrank serve`: the search page, the JSON API and the search box for other sites."""
