"""What `data.delimiter` may say."""

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_BY_NAME = {name: character for character, name in DELIMITERS.items()} | {"\\t": "\t"}


def stated_delimiter(text: str) -> str:
    return _BY_NAME.get(text.lower(), text)


def can_separate(text: str) -> bool:
    character = stated_delimiter(text)
    return len(character) == 1 and character.isascii() and not (character.isalnum() or character in '"\r\n\0')
