import { Module } from '@nestjs/common';
import { AuditService, UsersController, UsersService } from './users';

@Module({
  controllers: [UsersController],
  providers: [AuditService, UsersService, { provide: 'OPTIONS', useValue: { greeting: 'Hello' } }],
})
export class AppModule {}
