"""Which tracks `--audio` and `--subtitles` mean."""

from collections.abc import Sequence

from vidup.base.notes import Notes
from vidup.errors import VidupError

# Looking names up in general would take a large package; any language can be given by its code.
LANGUAGE_NAMES = dict(
    pair.split(":")
    for pair in (
        "arabic:ar bulgarian:bg catalan:ca chinese:zh croatian:hr czech:cs danish:da dutch:nl english:en "
        "finnish:fi french:fr german:de greek:el hebrew:he hindi:hi hungarian:hu icelandic:is "
        "indonesian:id italian:it japanese:ja korean:ko norwegian:no persian:fa polish:pl portuguese:pt "
        "romanian:ro russian:ru serbian:sr slovak:sk slovenian:sl spanish:es swedish:sv tamil:ta thai:th "
        "turkish:tr ukrainian:uk vietnamese:vi"
    ).split()
)


def chosen(kind: str, wishes: Sequence[str | int], languages: list[str], notes: Notes) -> list[list[int]]:
    """For each wish that can be met, the places of its tracks among those with these `languages`."""
    found = {wish: _places(wish, languages) for wish in wishes}
    missing = [wish for wish in wishes if not found[wish]]
    if not missing:
        return list(found.values())
    listing = ", ".join(f"{number} ({language})" for number, language in enumerate(languages, 1))
    message = f"there is no {kind} track {' or '.join(map(str, missing))}; the input has {listing or 'none'}"
    wrong_number = any(isinstance(wish, int) for wish in missing)
    if languages and not wrong_number and set(languages) == {"und"} and len(missing) == len(wishes):
        notes.say(f"no {kind} track names its language, so all are kept")  # as with camcorders, in a batch
        return [list(range(len(languages)))]
    # Hours of work should not end in a silent film.
    if languages and (wrong_number or (kind == "audio" and len(missing) == len(wishes))):
        raise VidupError(f"{message}; choose among those")
    notes.warn(message)
    return [places for places in found.values() if places]


def names_language(wishes: Sequence[str | int], language: str) -> bool:
    return any(_places(wish, [language]) for wish in wishes if isinstance(wish, str))


def language_name(tag: str) -> str | None:
    code = _parsed(tag)[0]
    return next((name.capitalize() for name, each in LANGUAGE_NAMES.items() if each == code), None)


def _places(wish: str | int, languages: list[str]) -> list[int]:
    if isinstance(wish, int):
        return [wish - 1] if wish <= len(languages) else []
    language, region = _parsed(LANGUAGE_NAMES.get(wish, wish))
    return [
        place
        for place, own in enumerate(languages)
        if any(
            its_language == language and (region == its_region or None in (region, its_region))
            for its_language, its_region in map(_parsed, own.split(","))  # teletext has several
        )
    ]


def _parsed(tag: str) -> tuple[str, str | None]:
    """The language and the region, so that `de`, `deu`, `ger` and `de-AT` can be compared."""
    import langcodes

    try:
        parsed = langcodes.get(tag)
    except (ValueError, LookupError):
        return tag.lower(), None
    return parsed.language or "und", parsed.territory
