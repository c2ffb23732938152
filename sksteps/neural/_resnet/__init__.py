"""The ResNet walking classifier, and its self-supervised pretraining."""
