"""The shape of an attack and of an epidemic in a lab file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from hoplab.model.errors import InputError
from hoplab.model.fields import Count, Names, Period, Probability, Section, broken, one_of, whole
from hoplab.model.impairments import Aim, Contagion


class AttackSpec(Section):
    """Routers and links that fail together."""

    by: Annotated[Aim, one_of("way to choose", Aim)]
    routers: Annotated[int, whole(0)] = Field(default=0, description="How many routers fail.")
    links: Annotated[int, whole(0)] = Field(default=0, description="How many links fail.")

    @model_validator(mode="after")
    def _has_victims(self) -> Self:
        if not self.routers and not self.links:
            raise InputError("an attack says how many routers or links fail, as in {by: degree, routers: 1}")
        if self.links and self.by is Aim.DEGREE:
            raise broken("links", "only routers have a degree; choose links by betweenness or at random")
        return self


class EpidemicSpec(Section):
    """A failure of routers that spreads to their neighbours."""

    model: Annotated[Contagion, one_of("epidemic model", Contagion)]
    infect: Probability = Field(description="That a router infects a neighbour in one step.")
    recover: Probability | None = Field(default=None, description="That a router recovers in one step.")
    first: Names = Field(default=(), description="Default: one router at random.")
    step: Period = 1.0
    steps: Count = 10

    @model_validator(mode="after")
    def _suits_its_model(self) -> Self:
        if self.model is Contagion.SI and self.recover is not None:
            raise broken("recover", "in the model si nothing recovers; use sis or sir")
        if self.model is not Contagion.SI and self.recover is None:
            raise InputError(f"the model {self.model} needs recover, a probability for each step")
        return self
