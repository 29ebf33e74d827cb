"""Chooses the model of a job shop, flexible or not: the simplest that honors all of the case."""

from shopsearch.core import Component, Objective
from shopsearch.shop.compiled.shop import compile_shop
from shopsearch.shop.instance import Shop
from shopsearch.shop.models.classic import ShopModel
from shopsearch.shop.models.general import GeneralModel
from shopsearch.shop.models.plant import PlantModel
from shopsearch.shop.objective import operation_objectives


class ClassicModel(ShopModel):
    def with_objective(self, objective: Objective) -> GeneralModel:
        return routed_model(self.shop, objective)

    def advice_on(self, component: Component) -> str:
        if not GeneralModel.representation.suits(component.representation):
            return ""
        return "It does under another objective than makespan, or with -p flexible."


class _UnconstrainedModel(GeneralModel):
    def with_objective(self, objective: Objective) -> GeneralModel:
        if operation_objectives(objective):
            return routed_model(self.shop, objective)
        return super().with_objective(objective)


def routed_model(shop: Shop, objective: Objective) -> GeneralModel:
    """A shop without constraints skips the lowering, and pays nothing for it."""
    if shop.special_features() or operation_objectives(objective):
        return PlantModel(compile_shop(shop.lowered), objective)
    return _UnconstrainedModel(shop, objective)
