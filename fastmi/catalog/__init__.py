"""The methods that come with fastmi: their data, their names, and which of them a method is."""
