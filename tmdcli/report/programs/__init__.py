"""The devices of a result, as the input of another program."""
