"""A filtered graph, and what every route needs of it: lists, an order, a forest and a size."""
