"""Users' data on its way in: numbers, ket text, lists, arrays and the tables of pandas."""
