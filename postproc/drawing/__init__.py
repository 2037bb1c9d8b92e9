"""Page layout, polar axes and animations. They take arrays, so that results can use them to draw themselves."""
