const { newDb } = require('pg-mem');
const { DataTypes, Op, Sequelize } = require('sequelize');

async function main() {
  const database = new Sequelize({
    dialect: 'postgres',
    dialectModule: newDb().adapters.createPg(),
    logging: (sql) => console.log(sql),
  });
  const User = database.define(
    'User',
    { name: { type: DataTypes.STRING, validate: { isAlpha: true } }, age: DataTypes.INTEGER },
    { timestamps: false },
  );
  await database.getQueryInterface().createTable('Users', User.getAttributes());
  await User.bulkCreate([
    { name: 'Ada', age: 36 },
    { name: 'Bo', age: 7 },
  ]);
  console.log(await User.findAll({ where: { age: { [Op.gt]: 18 } }, raw: true }));
  await User.create({ name: '42' }).catch((error) => console.log(error.name, error.message));
  await database.close();
}
main();
