"""How an option is declared. Every door is made from the declarations, so these import nothing heavy."""
