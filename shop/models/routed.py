"""Chooses the model of a job shop, flexible or not: the simplest that honors all of the case."""

from shopsearch.core import Component, Model, Number, Objective
from shopsearch.shop.compiled.shop import compile_shop
from shopsearch.shop.instance import Shop
from shopsearch.shop.models.classic import ShopModel
from shopsearch.shop.models.general import GeneralModel
from shopsearch.shop.models.plant import PlantModel
from shopsearch.shop.models.timetable import TimetableModel, priced_model
from shopsearch.shop.objective import operation_objectives


class ClassicModel(ShopModel):
    def with_objective(self, objective: Objective) -> Model:
        return routed_model(self.shop, objective)

    def advice_on(self, component: Component) -> str:
        if not GeneralModel.representation.suits(component.representation):
            return ""
        return "It does under another objective than makespan, or with -p flexible."


class _UnconstrainedModel(GeneralModel):
    def with_objective(self, objective: Objective) -> Model:
        if operation_objectives(objective):
            return routed_model(self.shop, objective)
        return super().with_objective(objective)


class _ConstrainedModel(PlantModel):
    def with_change_cost(self, change_cost: Number | None) -> TimetableModel | None:
        return priced_model(self, change_cost)


def routed_model(shop: Shop, objective: Objective, on_a_timetable: bool = False) -> Model:
    """A shop without constraints skips the lowering, and pays nothing for it."""
    if on_a_timetable or any(one.has_booking_kernels() for one in shop.imposed_constraints()):
        return TimetableModel(compile_shop(shop.lowered), objective)
    if shop.special_features() or operation_objectives(objective):
        return _ConstrainedModel(compile_shop(shop.lowered), objective)
    return _UnconstrainedModel(shop, objective)
