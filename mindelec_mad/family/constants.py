"""Lets a family's class hold plain constants, which pydantic would refuse."""

from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class WithConstants(ModelMetaclass):
    """An attribute with no annotation is a constant, or a new default for an inherited setting."""

    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **options: Any) -> Any:
        settings = {k: f for base in bases for k, f in getattr(base, "model_fields", {}).items()}
        inherited = {key for base in bases for key in getattr(base, "__class_vars__", ())}

        class Namespace(type(super().__prepare__(name, bases, **options))):  # type: ignore[misc]
            def __setitem__(self, key: str, value: Any) -> None:
                is_code = isinstance(value, type) or hasattr(value, "__get__")
                is_pydantics = (
                    type(value).__module__.startswith("pydantic") or key == "model_config"
                )
                if not (key.startswith("_") or key in inherited or is_code or is_pydantics):
                    # An annotation in the source is stored after the value, and replaces this.
                    kind = settings[key].rebuild_annotation() if key in settings else ClassVar[Any]
                    self.setdefault("__annotations__", {})[key] = kind
                super().__setitem__(key, value)

        return Namespace()
