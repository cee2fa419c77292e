"""Methods that need no starting model: global searches and neural networks."""
