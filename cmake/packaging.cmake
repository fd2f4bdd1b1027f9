# What is installed beside the programs, and the Debian package: cpack --config build/CPackConfig.cmake

install(FILES README.md LICENSE NOTICES.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC)
install(FILES deploy/nginx.conf deploy/worker.sbatch DESTINATION ${CMAKE_INSTALL_DOCDIR}/deploy)
install(FILES deploy/roacert.service DESTINATION lib/systemd/system)

# Code from these is compiled into the programs, so their notices travel with them.
install(FILES ${PROJECT_BINARY_DIR}/web/dist/licenses.txt
  DESTINATION ${CMAKE_INSTALL_DOCDIR}/licenses RENAME dashboard.txt)
foreach(package libcli11-dev libeigen3-dev libfmt-dev libspdlog-dev nlohmann-json3-dev)
  file(REAL_PATH /usr/share/doc/${package}/copyright notice)
  install(FILES ${notice} DESTINATION ${CMAKE_INSTALL_DOCDIR}/licenses RENAME ${package}.txt OPTIONAL)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_PACKAGE_CONTACT "The roacert authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "proves saturated control loops stable")
set(CPACK_PACKAGE_DESCRIPTION
"Finds a region of attraction of a discrete-time control loop by sum-of-squares
programming, and checks the proof in exact arithmetic. This package holds the
command-line client, and the server with its workers and dashboard.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "postgresql, nginx")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
  ${PROJECT_SOURCE_DIR}/deploy/debian/postinst ${PROJECT_SOURCE_DIR}/deploy/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
