"""Between continuous and discrete time: the exact bilinear map, the holds, and the way back."""

from .bilinear import FROM_HALF_PLANE, TO_HALF_PLANE, substituted
from .converting import continuous_model, sampled_model
from .image import Image, image_of, sides_of, sparse_image, whole_image
