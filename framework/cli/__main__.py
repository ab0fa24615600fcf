from .app import program

program()
