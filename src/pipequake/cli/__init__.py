"""The door for the command line. It is made from the declarations, and holds no engineering."""
