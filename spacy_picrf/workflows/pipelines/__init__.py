"""Loading, building, saving and warming up pipelines."""
