"""Which positions a skip chain links. A kind of edge gives two arrays of positions."""
