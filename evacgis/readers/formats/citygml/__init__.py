"""The buildings of CityGML, as Project PLATEAU publishes it: a file, a folder or a zip."""
