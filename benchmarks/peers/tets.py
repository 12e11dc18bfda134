"""Mesh a cube of side 100 into a million tets with Gmsh. Usage: tets.py FILE"""

import sys

import gmsh


def main() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.Algorithm3D", 10)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 1.55)
    gmsh.model.occ.addBox(0, 0, 0, 100, 100, 100)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.generate(3)
    gmsh.write(sys.argv[1])


if __name__ == "__main__":
    main()
