"""The fast paths of `sparse`: compiling composite ops, and replaying those that repeat."""
