"""A model that MindElec has pre-trained."""

import logging
from pathlib import Path

from ..errors import InputError
from ..experiment.experiment import Experiment
from ..inputs.configs import load_config
from ..inputs.mindelec import MindElecConfig, is_mindelec
from ..inputs.validation import validate
from ..inputs.yaml_files import read_yaml
from ..runtime import Runtime
from ..solving.trained import Trained
from ..storage.mindelec import read_blocks
from .pretraining import manifest_of

_LOG = logging.getLogger(__name__)


def mindelec_model(checkpoint: Path, config: Path) -> Trained:
    """The uncertainty weights start afresh, as they do in MindElec's own fine-tuning."""
    if config.suffix == ".ckpt" or not is_mindelec(content := read_yaml(config)):
        raise InputError(
            f"{config} is no config of MindElec's Maxwell example. Give the checkpoint, and then "
            "the JSON file that it was trained on, such as pretrain.json."
        )
    theirs = validate(MindElecConfig, content, str(config))
    if theirs.caution:
        _LOG.warning(theirs.caution)
    experiment = Experiment(load_config(config, "paper"))
    tasks = experiment.tasks("pretrain", len(theirs.media))
    weights = experiment.layout(len(tasks)).initial(0) | read_blocks(checkpoint, theirs)
    here = Runtime("CPU", library=None, threads=1)
    manifest = manifest_of(experiment, tasks, here, 0.0, "adam", "MindElec trained it")
    unknown = dict.fromkeys(["hardware", "device", "backend"], "unknown")
    made = {"provenance": manifest.provenance.model_copy(update=unknown)}
    return Trained(experiment, manifest.model_copy(update=made), weights)
