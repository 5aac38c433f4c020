INSERT INTO held SELECT digest FROM look_ahead.point_sets;
