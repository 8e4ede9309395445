# Finds the headers of the muParser that deal.II links or has compiled in, as MUPARSER_INCLUDE_DIR.
# Its classes change size between versions, so another version's headers compile and then crash.

# deal.II does not always state the version of its bundled copy, and does not install its headers.
set(bundled_version 2.3.3)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" wanted_version
  "${DEAL_II_MUPARSER_VERSION} ${bundled_version}")
if(wanted_version VERSION_LESS 2.3.3)
  message(FATAL_ERROR "This deal.II has muParser ${wanted_version}, and Isochor's tables need "
    "2.3.3 or later. Build deal.II with a newer one, or with DEAL_II_FORCE_BUNDLED_MUPARSER=ON.")
endif()

function(read_muparser_version directory result)
  set(line "")
  if(EXISTS "${directory}/muParserDef.h")
    file(STRINGS "${directory}/muParserDef.h" line REGEX "ParserVersion =|define MUP_VERSION ")
  endif()
  string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${line}")
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

# deal.II 9.4 has its folders in variables, and later ones in the targets that it links.
set(candidates ${MUPARSER_INCLUDE_DIR} ${DEAL_II_MUPARSER_INCLUDE_DIRS} ${DEAL_II_INCLUDE_DIRS})
get_target_property(linked ${DEAL_II_TARGET_RELEASE} INTERFACE_LINK_LIBRARIES)
list(FILTER linked INCLUDE REGEX "muparser")
foreach(target IN LISTS linked DEAL_II_TARGET_RELEASE)
  if(TARGET ${target})
    get_property(directories TARGET ${target} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
    list(APPEND candidates ${directories})
  endif()
endforeach()
find_path(MUPARSER_SYSTEM_INCLUDE_DIR muParser.h)
mark_as_advanced(MUPARSER_SYSTEM_INCLUDE_DIR)

set(others "")
foreach(directory IN LISTS candidates MUPARSER_SYSTEM_INCLUDE_DIR)
  read_muparser_version("${directory}" version)
  if(version STREQUAL wanted_version)
    set(MUPARSER_INCLUDE_DIR "${directory}" CACHE PATH "The headers of deal.II's muParser" FORCE)
    return()
  elseif(version)
    string(APPEND others " ${directory} has ${version}.")
  endif()
endforeach()

string(REPLACE "." "_" folder "muparser_v${wanted_version}")
message(FATAL_ERROR "Isochor needs the headers of muParser ${wanted_version}, which this deal.II "
  "has.${others} Name their folder with -DMUPARSER_INCLUDE_DIR=DIR. For a bundled muParser that "
  "is bundled/${folder}/include in deal.II's source.")
