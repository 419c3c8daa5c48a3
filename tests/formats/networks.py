"""Questions that tests ask of an imported lab."""


def values(lab):
    """Each link's forward values, by its id."""
    return {link.id: link.forward for link in lab.links.values()}


def warned(lab, *words):
    """Whether exactly one warning holds all the words."""
    return sum(all(word in warning for word in words) for warning in lab.warnings) == 1
