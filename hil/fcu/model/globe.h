/* Latitude and longitude of points of the flat ground, as `Origin.degrees_at` has them. */
#pragma once

typedef struct {
    double altitude_m;
    double sin_latitude, cos_latitude, sin_longitude, cos_longitude;
    double from_centre_m[3], squash;
} globe_origin;

globe_origin globe_origin_at(double latitude_deg, double longitude_deg, double altitude_m);
void globe_degrees_at(const globe_origin *o, double east_m, double north_m, double degrees[2]);
