cmake_minimum_required(VERSION 3.21)
project(fly CXX)

find_package(Eigen3 REQUIRED NO_MODULE)

add_executable(fly fly.cpp control_law.cpp link.cpp)
target_compile_features(fly PRIVATE cxx_std_17)
target_include_directories(fly SYSTEM PRIVATE $ENV{HIL_MAVLINK})
target_link_libraries(fly PRIVATE Eigen3::Eigen)

install(TARGETS fly DESTINATION .)
