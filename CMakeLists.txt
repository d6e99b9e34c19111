# Builds the C libraries with cargo, as volcut::static and volcut::shared: the targets that find_package(volcut) gives.
cmake_minimum_required(VERSION 3.16...3.31)
file(STRINGS Cargo.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(volcut VERSION ${version} LANGUAGES C)

set(VOLCUT_RUST_TARGET "$ENV{CARGO_BUILD_TARGET}" CACHE STRING "Rust's name for the target, if it is not cargo's default")
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(VOLCUT_INSTALL "Install volcut's libraries, headers and package files" ${top_level})

find_program(VOLCUT_CARGO cargo PATHS ENV CARGO_HOME "$ENV{HOME}/.cargo" PATH_SUFFIXES bin NO_CMAKE_FIND_ROOT_PATH)
find_program(VOLCUT_SH sh NO_CMAKE_FIND_ROOT_PATH)
if(NOT VOLCUT_CARGO OR NOT VOLCUT_SH)
  message(FATAL_ERROR "Building volcut needs Rust's cargo and a POSIX sh on the PATH")
elseif(MSVC)
  message(FATAL_ERROR "volcut builds with mingw-w64 on Windows, not with MSVC")
elseif(CMAKE_CROSSCOMPILING AND NOT VOLCUT_RUST_TARGET)
  message(FATAL_ERROR "To cross-compile volcut, set VOLCUT_RUST_TARGET, for example to aarch64-unknown-linux-gnu")
endif()

set(environment "CARGO=${VOLCUT_CARGO}" "CARGO_TARGET_DIR=${PROJECT_BINARY_DIR}/cargo")
if(VOLCUT_RUST_TARGET)
  list(APPEND environment "CARGO_BUILD_TARGET=${VOLCUT_RUST_TARGET}")
endif()
if(CMAKE_CROSSCOMPILING)
  string(MAKE_C_IDENTIFIER "CARGO_TARGET_${VOLCUT_RUST_TARGET}_LINKER" linker)
  string(TOUPPER ${linker} linker)
  if(NOT DEFINED ENV{${linker}})
    list(APPEND environment "${linker}=${CMAKE_C_COMPILER}")
  endif()
  if(NOT CMAKE_OBJCOPY MATCHES "llvm-objcopy" AND CMAKE_OBJCOPY MATCHES "^(.*-)objcopy")
    list(APPEND environment "CROSS=${CMAKE_MATCH_1}")
  endif()
endif()

# The targets point into a copy that is installed in the build folder, where the files have their usual names.
set(built "${PROJECT_BINARY_DIR}/built")
set(stage "${PROJECT_BINARY_DIR}/stage")
get_property(has_shared GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS)
if(NOT has_shared)
  set(shared_files "")
elseif(WIN32)
  set(shared_files "${stage}/bin/volcut.dll" "${stage}/lib/libvolcut.dll.a")
elseif(APPLE)
  set(shared_files "${stage}/lib/libvolcut.0.dylib")
  set(soname @rpath/libvolcut.0.dylib)
else()
  set(shared_files "${stage}/lib/libvolcut.so.0")
  set(soname libvolcut.so.0)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.rs packaging/*.sh packaging/*.in)
# CMake runs a command again when its text changes, which covers a change of target.
add_custom_command(
  OUTPUT "${stage}/lib/libvolcut.a" ${shared_files}
  COMMAND "${CMAKE_COMMAND}" -E env ${environment} "${VOLCUT_SH}" packaging/build.sh "${built}"
  COMMAND "${VOLCUT_SH}" packaging/install.sh "${built}" "${stage}"
  DEPENDS Cargo.toml Cargo.lock build.rs ${sources}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building volcut with cargo"
  VERBATIM USES_TERMINAL)
add_custom_target(volcut_libraries ALL DEPENDS "${stage}/lib/libvolcut.a")

function(volcut_add_library name type location)
  add_library(${name} ${type} IMPORTED GLOBAL)
  add_dependencies(${name} volcut_libraries)
  set_target_properties(${name} PROPERTIES
    IMPORTED_LOCATION "${location}" INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include" ${ARGN})
endfunction()

volcut_add_library(volcut::static STATIC "${stage}/lib/libvolcut.a" INTERFACE_LINK_LIBRARIES m)
if(WIN32)
  volcut_add_library(volcut::shared SHARED "${stage}/bin/volcut.dll" IMPORTED_IMPLIB "${stage}/lib/libvolcut.dll.a")
elseif(has_shared)
  volcut_add_library(volcut::shared SHARED "${shared_files}" IMPORTED_SONAME ${soname})
endif()

if(VOLCUT_INSTALL)
  # A relative prefix is under the folder in which `cmake --install` runs.
  install(CODE "
    get_filename_component(prefix \"\${CMAKE_INSTALL_PREFIX}/.\" ABSOLUTE)
    string(REGEX REPLACE /$ \"\" prefix \"\${prefix}\")
    set(ENV{VOLCUT_LIST_FILES} 1)
    execute_process(
      COMMAND [[${VOLCUT_SH}]] packaging/install.sh [[${built}]] \"\${prefix}\" \"\$ENV{DESTDIR}\" [[${CMAKE_INSTALL_LIBDIR}]]
      WORKING_DIRECTORY [[${PROJECT_SOURCE_DIR}]] RESULT_VARIABLE failed OUTPUT_VARIABLE files OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(failed)
      message(FATAL_ERROR \"volcut could not be installed\")
    endif()
    string(REPLACE \"\\n\" \";\" files \"\${files}\")
    foreach(file IN LISTS files)
      message(STATUS \"Installing: \$ENV{DESTDIR}\${file}\")
    endforeach()
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES \${files})")
endif()
