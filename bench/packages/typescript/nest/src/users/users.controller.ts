import { Controller, Get, Param, ParseIntPipe, Req } from '@nestjs/common';
import { Request } from 'express';
import { AuditService } from './audit.service';
import { UsersService } from './users.service';

@Controller('users')
export class UsersController {
  constructor(
    private readonly users: UsersService,
    private readonly audit: AuditService,
  ) {}

  @Get(':id')
  find(@Param('id', ParseIntPipe) id: number, @Req() request: Request) {
    return { ...this.users.find(id), method: request.method };
  }

  @Get(':id/audit')
  report(@Param('id', ParseIntPipe) id: number) {
    return this.audit.report(id);
  }
}
